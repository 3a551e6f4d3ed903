// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @notice The local stack's stablecoin. Like USDC, it has 6 decimals.
contract PracticeToken is ERC20 {
    constructor(string memory symbol_, address[] memory holders, uint256 amount) ERC20("Practice dollar", symbol_) {
        for (uint256 i; i < holders.length; ++i) {
            _mint(holders[i], amount);
        }
    }

    function decimals() public pure override returns (uint8) {
        return 6;
    }
}
