package decode

import "errors"

const tlsFollows = 1

func parseStartTLS(body []byte) (Body, error) {
	if len(body) != 1 || body[0] != tlsFollows {
		return nil, errors.New("the only body is FOLLOWS (1)")
	}
	return &keyword{"FOLLOWS", EitherSide}, nil
}
